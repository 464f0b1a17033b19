"""Tables with notes, in the formats of papers. The writers know nothing of what a table shows.

Fill a `model.Document`, and pass it to `saving.save_document`, or to one format's function. In
every format a user's words stay text, stay as they were written, and are not cut short.
"""
