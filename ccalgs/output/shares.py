"""Shares in words."""


def percent(part: float, whole: float = 1, decimals: int = 1) -> str:
    """A share that reads as none or all only when it is.

    >>> percent(1, 3), percent(9_999, 10_000), percent(1, 10_000), percent(0.997, decimals=0)
    ('33.3%', '>99.9%', '<0.1%', '>99%')
    """
    share, step = part / whole, 0.01 / 10**decimals
    text = f"{share:.{decimals}%}"
    if share > 0 and text == f"{0:.{decimals}%}":
        return f"<{step:.{decimals}%}"
    if share < 1 and text == f"{1:.{decimals}%}":
        return f">{1 - step:.{decimals}%}"
    return text


def estimated_percent(share: float, decimals: int = 1, mark: str = "~") -> str:
    """A share with a mark that tells it from a count, unless it already reads as a limit.

    >>> estimated_percent(0.5), estimated_percent(0.5, 0, "about "), estimated_percent(0.99999)
    ('~50.0%', 'about 50%', '>99.9%')
    """
    text = percent(share, decimals=decimals)
    return text if text[0] in "<>" else mark + text
