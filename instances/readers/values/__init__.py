"""Read values as people type them, in a cell or after a flag. Start with `notation.py`.

`numerals` reads numbers, `times` dates and periods, and `terms` packs, statuses and price breaks.
Where text can mean several things, such as "1,375" or "01/02/27", they return every reading, and a
`Notation` chooses one.
"""
