"""How `Trial.hint` begins for the hints that are no result of a design under the study's model and cases."""

OTHER_MODEL = "another model gave it"
OTHER_CASES = "it was run for other cases"  # also the model of imported runs of which that is known
RUN_AGAIN = "it has been run again"
BUILD = "it is a build of another design, with its uncertain inputs off their nominal values"
