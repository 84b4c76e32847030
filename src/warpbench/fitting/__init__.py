"""All that happens to curves before and after a method, whichever method it is."""
