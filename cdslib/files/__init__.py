"""From a user's file to checked quotes and rates, and from those to a table of curves.

`_sources` and `_workbooks` turn bytes into a `_grid` of `_cells`. `_header` and `_table` find the
keys, reading each of the `_headings` in the one vocabulary of `_words`. Once the columns of numbers
are chosen, `_melt` lays every layout out as one list, and `_quote_table` or `_rate_table` checks.

The rule throughout: a heading of known words is a field, one with none is a name, and a mixture is
a question. What the user's `_options` settle is never guessed.
"""
