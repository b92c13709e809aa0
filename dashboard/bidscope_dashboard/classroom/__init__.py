"""A live auction for a class: students bid on their phones, and the lecturer runs rounds from the dashboard.

Start with `room.Room`, one class with its seats and rounds. A `treatment` is the auction and format of some rounds,
`rounds` plays one, with a `clock` if the format has one, and `scoring` measures it against theory. `storage` keeps it
all in SQLite, and `records` gives the table of bids.

`students` serves the students' page, in the `wording` of the rules. `host` is the lecturer's page, whose results are in
`projector`; it is reached through the `door`. `school` holds the classes of one server, and opens them to the network.
"""
