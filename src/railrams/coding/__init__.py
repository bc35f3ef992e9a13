"""From the free text of a record to a code: by word lists, or learnt from the records that people have coded."""
