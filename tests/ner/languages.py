"""Tiny labelled corpora in CoNLL-U, for the languages other than Japanese."""

SENTENCES = {
    "en": (
        "{}/NNP/X visited/VBD/O the/DT/O town/NN/O",
        ["Anna", "Boris", "Chen", "Dora", "Emil"],
        " ",
    ),
    "zh": (
        "我/PN/O 在/P/O {}/NR/X 工作/VV/O 了/AS/O",
        ["北京", "上海", "南京", "广州", "苏州"],
        "",
    ),
    "ko": ("{}/NNP/X 에/JKB/O 갔/VV+EP/O 다/EF/O", ["서울", "부산", "대구", "인천", "광주"], ""),
}


def conllu(language):
    frame, names, space = SENTENCES[language]
    lines = []
    for name in names * 30:
        for number, token in enumerate(frame.format(name).split(), 1):
            form, pos, tag = token.split("/")
            misc = ("NE=B-X" if tag == "X" else "NE=O") + ("" if space else "|SpaceAfter=No")
            lines.append(f"{number}\t{form}\t_\t_\t{pos}\t_\t_\t_\t_\t{misc}\n")
        lines.append("\n")
    return "".join(lines)
