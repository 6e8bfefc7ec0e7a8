"""Tables of numbers in text files, as point lists and measurements are saved."""
