"""What the reader's tests compare."""


def told(quotes):
    """Each curve as its keys, and then its tenors and basis points."""
    table = quotes.table
    table["date"] = table["date"].dt.strftime("%Y-%m-%d").fillna("")
    keys = table[["name", "date", "tier", "currency", "clause"]].agg(" ".join, axis=1)
    return {
        " ".join(key.split()): dict(
            zip(own["tenor_years"], (1e4 * own["spread"]).round(6), strict=True)
        )
        for key, own in table.groupby(keys)
    }
