"""How `Trial.hint` begins for the two kinds of hint that are no true result of the study's model."""

OTHER_MODEL = "another model gave it"
RUN_AGAIN = "it has been run again"
