"""Long surfaces, solved without forming their matrices."""
