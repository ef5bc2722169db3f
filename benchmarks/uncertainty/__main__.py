import argparse
import importlib

SECTIONS = ("screening", "yields", "reliability")  # each is a module with a `main`

parser = argparse.ArgumentParser(description="Prints the tables of each section.")
parser.add_argument(
    "sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}; by default all"
)
options = parser.parse_args()
if unknown := set(options.sections) - set(SECTIONS):
    parser.error(f"there is no section {min(unknown)}")
for section in options.sections or SECTIONS:
    print(f"\n## {section}\n")
    importlib.import_module(f"{__package__}.{section}").main()
