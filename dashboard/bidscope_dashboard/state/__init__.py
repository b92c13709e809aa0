"""One visitor's state: the scenario, its history and link, and background work. Start at `store.Store`."""
