"""What differs between operating systems: files, locks, folders, shells and the error log."""
