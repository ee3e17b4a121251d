"""The classic model, in which nothing dies and nothing is discounted: Eq. 1–3."""
