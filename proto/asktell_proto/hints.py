"""How `Trial.hint` begins for the kinds of hint that are no true result of the study's model and cases."""

OTHER_MODEL = "another model gave it"
OTHER_CASES = "it was run for other cases"  # also the model of imported runs of which that is known
RUN_AGAIN = "it has been run again"
