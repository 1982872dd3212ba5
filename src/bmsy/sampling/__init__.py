"""From the model to draws, and the verdict on them."""
