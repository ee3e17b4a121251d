"""Results as text, files and pictures. A report only shows a result: it decides nothing.

What a report says is kept apart from the form that it takes, so each sentence is written once.

| Place | Holds |
|---|---|
| `cyclic/` | What the reports of `solve` say |
| `buyer/` | What the reports of `orders` say |
| `backtest.py` | What those of `backtest` say, with their text and JSON |
| `terminal/`, `html/`, `files/`, `plots/` | The forms: text, pages, data files and pictures |
| `formatting.py`, `names.py` | How numbers, tables and names are written |
| `destination.py` | How a file is written safely |
"""
