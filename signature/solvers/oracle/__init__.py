"""The max-cut oracle: tabu search (Glover 1989) proposes sign vectors, and exact methods prove them best."""
