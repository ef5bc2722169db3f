"""From a study file to a study and a worker, finding mistakes before anything is created."""

import functools
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Self

from asktell.client import Client
from asktell.defining.study_file import read_study_file
from asktell.defining.warm_start import EarlierRuns
from asktell.errors import InputError, about
from asktell.logs import Log
from asktell.simulator.base import Evaluator, Simulator
from asktell.simulator.factory import simulator_for
from asktell.simulator.whole_curves import check_curves_stay_whole
from asktell.study import Study
from asktell.working.rereading import readings
from asktell.working.trial_folders import TrialFolders
from asktell.working.worker import Worker
from asktell_proto import optimizer_pb2 as pb

if TYPE_CHECKING:
    from asktell.cluster.dispatch import Dispatcher


class Launch:
    """A study file that has been read and checked, with its simulator and any earlier runs.

    `create` makes or opens its study on a server, and `worker` makes a worker for that.
    """

    def __init__(
        self,
        path: Path,
        *,
        remote: bool,
        searches: bool = True,
        budget: int | None = None,
        joins: bool = False,
    ) -> None:
        """Reads and checks the file. A `remote` server is left to make its own checks.

        Unless the study `searches`, it is for an analysis, which needs no objective and no warm start. If it
        `joins` a study that exists, it takes any measurements from there, and reads no file of them.
        """
        self.path, self.file = path, read_study_file(path, searches=searches, budget=budget)
        self._lacks_data = joins and bool(self.file.fit)
        with about(path):
            definition = self.file.model_copy(update={"fit": {}}) if self._lacks_data else self.file
            self.spec = definition.spec(path.parent)
            # A server makes this check itself, but by then its folder exists.
            if searches and not (remote or self._lacks_data):
                from asktell.embedded.built_in import check

                check(self.file.name, self.spec)
            self._earlier = EarlierRuns(self.file.warm_start if searches else [], self.spec, path.parent)
            self._simulator = simulator_for(self.file, path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._simulator:
            self._simulator.close()

    def simulator(self, here: bool = True) -> Simulator:
        """Returns the simulator. If it is to run `here`, it is first checked to be installed."""
        with about(self.path):
            if self._simulator is None:
                raise InputError("[simulator] is missing, so there is nothing to evaluate with")
            if here:
                self._simulator.check_installed()
        return self._simulator

    def send_model(self, dispatcher: "Dispatcher", study: Study, wall_time: float | None) -> None:
        """Sends the model's files to a cluster's workers."""
        from asktell.cluster.dispatch import model_parcel

        with about(self.path):
            parcel = model_parcel(self.path, self.simulator(here=False).sources)
        keeps = not self.file.simulator or self.file.simulator.keep != ["none"]
        dispatcher.send(study._message.uid, parcel, keeps, wall_time)

    def create(self, client: Client, accept_changes: bool, revise_from: Path | None = None) -> Study:
        """Creates the file's study, or opens it if it exists.

        To allow a revision, give as `revise_from` the data folder that has the folders of its trials.
        """
        with about(self.path):
            if self._lacks_data:
                self._add_data(client._find(self.file.name))
            revised = [self.file.name] if revise_from else []
            for name in [*revised, *self._earlier.studies]:
                if earlier := client._find(name):
                    check_curves_stay_whole(earlier._message, self.file, self.spec)
        request = pb.CreateStudyRequest(study=self.file.name, spec=self.spec, accept_changes=accept_changes)
        reread = None
        if simulator := self._simulator:
            request.model_hash = simulator.model_hash
            request.model_parts.CopyFrom(simulator.model_parts)
        if simulator and revise_from:
            reread = functools.partial(readings, simulator, revise_from, request.spec)
        with about(self.path):
            return client._create(request, self._earlier, revise_from is not None, reread)

    def _add_data(self, study: Study | None) -> None:
        """Takes the measurements from the study if it has them, and otherwise reads their files."""
        self._lacks_data = False
        if study and study._message.spec.fit:
            self.spec.fit.extend(study._message.spec.fit)
        else:
            self.spec = self.file.spec(self.path.parent)

    def complete(self, request: pb.StartAnalysisRequest, seed: int | None, accept_changes: bool) -> None:
        """Gives a request for an analysis the definition and the model of this file."""
        request.study, request.accept_changes = self.file.name, accept_changes
        request.spec.CopyFrom(self.spec)
        if seed is not None:
            request.spec.seed = seed
        if simulator := self._simulator:
            request.model_hash = simulator.model_hash
            request.model_parts.CopyFrom(simulator.model_parts)

    def note_in(self, data: Path) -> None:
        """Notes in a data folder where the study file is."""
        TrialFolders(data, self.file.name, "", ()).note_study_file(self.path)

    def worker(
        self, study: Study, evaluator: Evaluator, data: Path, log: Log, keep_all: bool = False
    ) -> Worker:
        """Makes a worker that runs trials on `evaluator`, which is the simulator or a cluster."""
        simulator = self.simulator(here=False)
        # With no placeholder at all, the program surely reads params.json.
        uses_some = any(name not in simulator.unused for name in self.file.variables)
        for warning in warnings_of(simulator) if uses_some else simulator.warnings:
            log.write(logging.WARNING, warning)
        self.note_in(data)
        settings = self.file.simulator
        return Worker(
            study,
            evaluator,
            data,
            log,
            settings.keep if settings and not keep_all else ["all"],
            settings.retries if settings else 0,
        )


def warnings_of(simulator: Simulator) -> list[str]:
    """The simulator's warnings, after one about any variables that it does not seem to use."""
    unused = f"no template or command uses {', '.join(simulator.unused)}"
    return [
        *([f"{unused}; fine only if the simulator reads params.json"] if simulator.unused else []),
        *simulator.warnings,
    ]
