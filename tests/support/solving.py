"""Problems from files."""

from asktell_files.instance_files import read_instance
from asktell_files.instances import Instance
from asktell_problems import registry
from asktell_problems.instances import Instances
from asktell_problems.solving.solve import solve
from support import reference_data, reference_table


def problem_from(name, text, **options):
    return registry.create(name, options, Instances(given=Instance("made up", text)))


def published(name, file, **options):
    return registry.create(name, options, Instances(given=read_instance(file, reference_data(""))))


def answer_of(problem, *arguments, **terms):
    found = solve(problem, *arguments, **terms)
    return problem.answer_to(found.points[0], found.bound)


def best_known(folder):
    return reference_table(f"{folder}/best_known.csv")
