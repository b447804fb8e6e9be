"""Evidence, and the code that checks it. Nothing here searches, or may import what does."""
