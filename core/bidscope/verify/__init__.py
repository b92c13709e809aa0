"""From strategies to regret. Nothing here sees a solver's equations."""
