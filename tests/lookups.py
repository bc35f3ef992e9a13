"""Finding a row, a sentence or a reference answer."""


def by(rows, key="name"):
    return {getattr(row, key): row for row in rows}


def said(lines, words):
    return any(words in line for line in lines)


def computed(entry):
    return next(answer["values"] for answer in entry["answers"] if answer["status"] == "computed")
