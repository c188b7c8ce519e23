"""The board interface, its serial links and the pump guard."""
