"""One module for each kind of table: its columns, and what they must satisfy."""
