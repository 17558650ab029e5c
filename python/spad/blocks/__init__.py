"""GNU Radio blocks, a file each."""
