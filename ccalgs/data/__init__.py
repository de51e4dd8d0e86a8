"""Files and generators that give an Election."""
