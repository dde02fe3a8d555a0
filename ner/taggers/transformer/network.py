"""The encoder in PyTorch: fetching it, fine-tuning it, storing it, and scoring tokens with it."""

import json
import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from meikan_core.runtime.errors import MeikanError, excerpt
from meikan_core.text.lexicon import Longs
from ner.file import State
from ner.taggers.chain.kernels import ANY_TAG, Floats, Ints

try:
    import safetensors.torch
    import torch
    import transformers
    from tokenizers import Tokenizer
except ImportError as error:
    raise MeikanError(
        f"the transformer tagger needs {error.name}",
        remedy="Install it with pip install 'meikan[transformer]'.",
    ) from None

# OpenMP's threads do not survive a fork, and a worker that waited for them would hang.
os.register_at_fork(after_in_child=partial(torch.set_num_threads, 1))

_LONGEST_WINDOW = 512
_TOKENS_AT_ONCE = 2048
_WARM_UP_SHARE = 0.1
_LENGTH_JITTER = 0.1
"""A step's windows are of about one length, which saves padding, but not always the same ones."""


class Window(NamedTuple):
    """As much of a text as the encoder sees at once."""

    text: int
    ids: Longs
    is_text: np.ndarray[Any, np.dtype[np.bool_]]
    """False for the encoder's own marks, such as [CLS]."""
    spans: Longs
    """The start and end of each token of the text."""


class Network:
    def __init__(self, model: Any, tokenizer: Any) -> None:
        self._model, self._tokenizer = model.eval(), tokenizer

    @classmethod
    def pretrained(cls, name: str, tags: int, seed: int) -> Self:
        """From a hub or a folder. No code and no pickle of the model's is run."""
        transformers.logging.set_verbosity_error()
        transformers.logging.disable_progress_bar()
        torch.manual_seed(seed)
        try:
            words = transformers.AutoTokenizer.from_pretrained(name, trust_remote_code=False)
            model = transformers.AutoModelForTokenClassification.from_pretrained(
                name,
                num_labels=tags,
                ignore_mismatched_sizes=True,
                dtype=torch.float32,
                trust_remote_code=False,
            )
        except (OSError, ValueError, ImportError) as error:
            raise MeikanError(
                f"cannot open the encoder {excerpt(name, 200)}: {str(error).splitlines()[0]}",
                remedy="Give a hub's model or a folder with --set encoder=NAME.",
            ) from None
        if not hasattr(words, "backend_tokenizer"):
            raise MeikanError(
                f"the tokenizer of {excerpt(name, 200)} gives no offsets",
                remedy="Use an encoder that has a tokenizer.json.",
            )
        # Some encoders keep two of their positions for padding.
        positions = getattr(model.config, "max_position_embeddings", _LONGEST_WINDOW) - 2
        words.backend_tokenizer.enable_truncation(min(positions, _LONGEST_WINDOW))
        words.backend_tokenizer.no_padding()
        return cls(model, words.backend_tokenizer)

    @classmethod
    def from_state(cls, state: State) -> Self:
        config = transformers.AutoConfig.for_model(**state["config"])
        model = transformers.AutoModelForTokenClassification.from_config(
            config, dtype=_quickest_type("cpu"), trust_remote_code=False
        )
        model.load_state_dict(safetensors.torch.load(bytes(state["weights"])))
        return cls(model, Tokenizer.from_str(state["tokenizer"]))

    def state(self) -> State:
        weights = {name: each.to(torch.bfloat16) for name, each in self._model.state_dict().items()}
        return {
            "config": json.loads(self._model.config.to_json_string()),
            "tokenizer": self._tokenizer.to_str(),
            "weights": safetensors.torch.save(weights),
        }

    def windows(self, texts: Sequence[str]) -> Iterator[Window]:
        for number, text in enumerate(texts):
            # The tokenizer takes no lone surrogate, and a question mark keeps the offsets.
            first = self._tokenizer.encode(text.encode(errors="replace").decode())
            for each in (first, *first.overflowing):
                spans = np.array(each.offsets, np.int64).reshape(-1, 2)
                is_text = np.array([text[a:b].strip() != "" for a, b in each.offsets], np.bool_)
                if is_text.any():
                    yield Window(number, np.array(each.ids), is_text, spans[is_text])

    def scores(self, windows: Sequence[Window]) -> list[Floats]:
        """The log probability of each tag, for each token of each window's text."""
        found: dict[int, Floats] = {}
        waiting = sorted(range(len(windows)), key=lambda at: -len(windows[at].ids))
        while waiting:
            count = max(_TOKENS_AT_ONCE // len(windows[waiting[0]].ids), 1)
            some, waiting = waiting[:count], waiting[count:]
            with torch.inference_mode():
                tables = self._logits([windows[at] for at in some]).log_softmax(-1).numpy()
            for at, table in zip(some, tables, strict=True):
                found[at] = table[: len(windows[at].ids)][windows[at].is_text]
        return [found[at] for at in range(len(windows))]

    def fine_tune(
        self,
        windows: Sequence[Window],
        answers: Sequence[Ints],
        *,
        passes: int,
        batch_size: int,
        rate: float,
        seed: int,
        on_step: Callable[[int, int], None],
    ) -> None:
        """AdamW, at a rate that rises and then falls. A token whose answer is ANY_TAG is free."""
        device = "cuda" if torch.cuda.is_available() else "cpu"
        model, kind = self._model.to(device).train(), _quickest_type(device)
        # Half of a multilingual encoder is its vocabulary, of which a corpus shows little.
        model.get_input_embeddings().requires_grad_(False)
        learned = [each for each in model.parameters() if each.requires_grad]
        optimizer = torch.optim.AdamW(learned, lr=rate, fused=True)
        steps = list(_steps(windows, passes, batch_size, np.random.default_rng(seed)))
        schedule = transformers.get_linear_schedule_with_warmup(
            optimizer, int(_WARM_UP_SHARE * len(steps)), len(steps)
        )
        usual_tokens = sum(map(len, answers)) * passes / len(steps)
        for done, step in enumerate(steps):
            on_step(done, len(steps))
            with torch.autocast(device, torch.bfloat16, enabled=kind == torch.bfloat16):
                logits = self._logits([windows[at] for at in step])
            wanted = np.full(logits.shape[:2], ANY_TAG, np.int64)
            for row, at in zip(wanted, step, strict=True):
                row[np.flatnonzero(windows[at].is_text)] = answers[at]
            loss = torch.nn.functional.cross_entropy(
                logits.flatten(0, 1),
                torch.from_numpy(wanted).flatten().to(device),
                ignore_index=ANY_TAG,
                reduction="sum",
            )
            (loss / usual_tokens).backward()  # a token of a short sentence counts as any other
            torch.nn.utils.clip_grad_norm_(learned, 1.0)
            optimizer.step()
            schedule.step()
            optimizer.zero_grad()
        model.to("cpu").eval()

    def _logits(self, windows: Sequence[Window]) -> Any:
        shape = len(windows), max(len(each.ids) for each in windows)
        ids = np.full(shape, getattr(self._model.config, "pad_token_id", 0) or 0, np.int64)
        mask = np.zeros(shape, np.int64)
        for row, each in enumerate(windows):
            ids[row, : len(each.ids)], mask[row, : len(each.ids)] = each.ids, 1
        given, seen = (torch.from_numpy(each).to(self._model.device) for each in (ids, mask))
        return self._model(input_ids=given, attention_mask=seen).logits.float()


def _steps(
    windows: Sequence[Window], passes: int, size: int, chance: np.random.Generator
) -> Iterator[list[int]]:
    lengths = np.log([len(each.ids) for each in windows])
    for _ in range(passes):
        order = np.argsort(lengths + chance.normal(0, _LENGTH_JITTER, len(lengths))).tolist()
        for first in chance.permutation(range(0, len(order), size)).tolist():
            yield order[first : first + size]


def _quickest_type(device: str) -> Any:
    """bfloat16 is several times as fast where the processor has it, and far slower elsewhere."""
    if device == "cuda":
        has_it = torch.cuda.is_bf16_supported(including_emulation=False)
    else:
        has_it = any(torch.cpu.get_capabilities().get(each) for each in ("avx512_bf16", "amx_bf16"))
    return torch.bfloat16 if has_it else torch.float32
