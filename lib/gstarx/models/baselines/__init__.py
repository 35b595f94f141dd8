"""Standard methods, against which the other models are judged."""
