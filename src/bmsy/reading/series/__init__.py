"""The plan to the series of a stock. Nothing is guessed here."""
