"""How a chapter displays and stores what it shows."""
