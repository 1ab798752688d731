"""PhysioNet's WFDB records, as header(5), signal(5) and annot(5) define them.

wfdb-python is not used. It misreads units with a dot or a non-ASCII letter, refuses some legal
dates, file names and formats, and never returns from some annotation files.
"""
