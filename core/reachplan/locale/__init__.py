"""The translations. `python -m reachplan.locale` brings their catalogues up to date."""
