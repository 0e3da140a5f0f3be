"""Update every catalogue, begin one for each language code given, and list what is left."""

import sys

from reachplan.locale.catalogues import faults, template, updated, write_catalogue
from reachplan.model.language import CATALOGUE, CATALOGUES, languages


def main(new_languages: list[str]) -> int:
    wanted, status = template(), 0
    for code in dict.fromkeys([*languages()[1:], *new_languages]):
        path = CATALOGUES / code / CATALOGUE
        write_catalogue(path, catalogue := updated(path, wanted))
        for fault in faults(catalogue, wanted):
            print(f"{code}: {fault}")
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
