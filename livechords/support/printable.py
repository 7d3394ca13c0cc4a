"""Making a file's or a device's name safe to print."""


def printable(text: str) -> str:
    """One line, with anything that a terminal would obey rather than show replaced."""
    return "".join(each if each.isprintable() else " " if each.isspace() else "?" for each in text)
