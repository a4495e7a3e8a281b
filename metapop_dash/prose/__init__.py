"""A figure's caption and its methods paragraph, for an author to paste into a paper.

Start at `description.py`. Every sentence is derived from the results and the chart, so that it
says what was done, and not what a scenario could have been used for.
"""
