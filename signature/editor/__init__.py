"""The live editor. One `Session` holds the matrix, and speaks the same messages to a page or to a widget."""
