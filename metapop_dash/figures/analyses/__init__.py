"""Each analysis's figure, in a file of its name.

A file gives `chart(scenario, result)`, and `swept(scenario, result)` if the analysis can be swept.
It may give `summary(result)`, the lines that the command prints.
"""
