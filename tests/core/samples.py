"""One sentence, 太郎がビールを飲んだ。, in every annotated format."""

import re

KNP = """\
# S-ID:w201106-0000000001-1 KNP:5.0
* 2D
+ 2D <NE:PERSON:太郎>
太郎 たろう 太郎 名詞 6 人名 5 * 0 * 0 NIL
が が が 助詞 9 格助詞 1 * 0 * 0 NIL
* 2D
+ 2D
ビール びーる ビール 名詞 6 普通名詞 1 * 0 * 0 NIL
を を を 助詞 9 格助詞 1 * 0 * 0 NIL
* -1D
+ -1D
飲んだ のんだ 飲む 動詞 2 * 0 子音動詞マ行 9 タ形 10 NIL
。 。 。 特殊 1 句点 1 * 0 * 0 NIL
EOS
"""
CABOCHA = """\
* 0 2D 0/1 1.5
太郎\t名詞,固有名詞,人名,名,*,*,太郎\tB-PERSON
が\t助詞,格助詞,一般,*,*,*,が\tO
* 1 2D 0/1 1.5
ビール\t名詞,一般,*,*,*,*,ビール\tO
を\t助詞,格助詞,一般,*,*,*,を\tO
* 2 -1D 0/1 0.0
飲ん\t動詞,自立,*,*,五段・マ行,連用タ接続,飲む\tO
だ\t助動詞,*,*,*,特殊・タ,基本形,だ\tO
。\t記号,句点,*,*,*,*,。\tO
EOS
"""
CONLLU = """\
# text = 太郎がビールを飲んだ。
1\t太郎\t太郎\tPROPN\t_\t_\t5\tnsubj\t_\tSpaceAfter=No|NE=U-PERSON
2\tが\tが\tADP\t_\t_\t1\tcase\t_\tSpaceAfter=No
3\tビール\tビール\tNOUN\t_\t_\t5\tobj\t_\tSpaceAfter=No
4\tを\tを\tADP\t_\t_\t3\tcase\t_\tSpaceAfter=No
5\t飲ん\t飲む\tVERB\t_\t_\t0\troot\t_\tSpaceAfter=No
6\tだ\tだ\tAUX\t_\t_\t5\taux\t_\tSpaceAfter=No
7\t。\t。\tPUNCT\t_\t_\t5\tpunct\t_\t_

"""
TEXT = "太郎がビールを飲んだ。"
TOKENS = "太郎 名詞 S-PERSON\n" + "".join(
    f"{word} _ O\n" for word in ["が", "ビール", "を", "飲ん", "だ", "。"]
)
CHARACTERS = "太\tB-PERSON\n郎\tI-PERSON\n" + "".join(f"{each}\tO\n" for each in TEXT[2:])
PARSED = {
    "knp": KNP,
    "cabocha": CABOCHA,
    "cabocha-spaces": CABOCHA.replace("\t", "   "),
    "conllu": CONLLU,
}
ANNOTATED = PARSED | {
    "tokens": "-DOCSTART- _ O\n\n" + TOKENS,
    "iob2": CHARACTERS,
    "iob1": CHARACTERS.replace("B-", "I-"),
    "io": CHARACTERS.replace("B-", "").replace("I-", ""),
    "lower-case": CHARACTERS.replace("B-PERSON", "b-person").replace("I-PERSON", "i-person"),
    "csv": "My corpus\n\ntoken,tag\n" + CHARACTERS.replace("\t", ","),
    "title": "My corpus\n\n" + CHARACTERS,
    "named-columns": "tag;char;note\n" + re.sub("(.)\t(.*)", r"\2;\1;x", CHARACTERS),
    "trailing-tabs": CHARACTERS.replace("\n", "\t\t\n"),
    "irex": "<DOC>\n<DOCNO>1</DOCNO>\n<TEXT>\n<PERSON>太郎</PERSON>がビールを飲んだ。\n</TEXT>\n</DOC>\n",
    "jsonl": f'{{"text": "{TEXT}", "entities": [{{"start": 0, "end": 2, "label": "PERSON"}}]}}\n',
    "stockmark": f'[\n{{"curid": "1", "text": "{TEXT}",\n'
    '"entities": [{"name": "太郎", "span": [0, 2], "type": "PERSON"}]}\n]',
    "doccano": f'{{"id": 1, "text": "{TEXT}", "label": [[0, 2, "PERSON"]]}}\n',
    "data-frame": f'{{"text": "{TEXT}", "label": [[0.0, "2", " PERSON"]]}}\n',
    "doccano-relations": f'{{"text": "{TEXT}", '
    '"entities": [{"start_offset": 0, "end_offset": 2, "label": "PERSON"}]}\n',
}
