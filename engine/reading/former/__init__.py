"""How earlier releases named series, so that their analysis files and projects keep working."""
