"""What Auto makes of a collapse, and of a level shift that is too young to be trusted."""
