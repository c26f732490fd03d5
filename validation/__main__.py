import sys

from validation import fits, papers
from validation.table import PAGE, with_table

TABLES = {"papers": papers.figures, "fits": fits.figures}

for name in sys.argv[1:] or TABLES:
    figures = list(TABLES[name]())
    PAGE.write_text(with_table(PAGE.read_text("utf-8"), name, figures), "utf-8")
    print(f"{len(figures)} figures under '{name}' in {PAGE.name}")
