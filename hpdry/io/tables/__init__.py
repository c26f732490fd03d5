"""The one reader of tables, under logs, designs, operating points, compressor maps and weather.

A file becomes rows of text (`grid`), and those become headed columns of numbers (`columns`).
`cells` says what the text of a cell can be. Only `columns` imports pandas, which is slow to load.
"""
