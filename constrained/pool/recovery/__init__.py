"""From noisy reads to oligos: locate, pair, cluster, consensus, guess."""
