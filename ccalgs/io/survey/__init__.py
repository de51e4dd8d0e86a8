"""Plain tables, from a survey tool or kept by hand, in three steps.

1. Cells to questions, from structure alone: `header`, `totals`, `columns`, `questions`.
2. Questions to one ballot: `ballot`.
3. Every cell of the ballot to a vote: `voters`, `voter_rows`.

`table` takes these steps in order. A table whose rows are single votes or candidates has a
simpler way through them, in `vote_rows` and `candidate_rows`.

The headings and the answers that are known are listed in `words` and `answer_words`.
"""
