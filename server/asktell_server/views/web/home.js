// All studies and jobs, and one job.

const bestOf = (names, values, feasible) =>
  values.length ? [names.length > 1 && "of each: ", names.map((name, k) => `${cut(name, 24)} ${numeral(values[k])}`).join(", "), !feasible && [" ", badge("infeasible")]] : "none yet";
const stateOf = (job) => job.state.replace("JOB_STATE_", "").toLowerCase();
const gapOf = (job) => (job.gap == null ? "" : `${numeral(100 * job.gap, 3)} %`);

// Those that are still at work come first, and each study has its analyses below it. That study need not exist.
function inFamilies(studies) {
  const isOver = (family) => family.every((study) => study.state === "finished");
  const families = [...Map.groupBy(studies, (study) => study.analysis?.study ?? study.name).values()];
  return families.sort((a, b) => isOver(a) - isOver(b)).flatMap((family) => {
    const head = family.filter((study) => !study.analysis);
    return [...head, ...family.filter((study) => study.analysis).map((study) => ({ ...study, isBelow: head.length > 0 }))];
  });
}

function homePage(source) {
  const [studies, jobs] = [h("div", { className: "scroll" }), h("div", { className: "scroll" })], jobsCard = card("Jobs", jobs);
  const jobLink = (name) => h("a", { href: `#/job/${encodeURIComponent(name)}` }, name);
  jobsCard.hidden = true;
  return {
    element: h("div", null, card("Studies", studies), jobsCard),
    async update() {
      const all = await source.all();
      const rows = inFamilies(all.studies).map((study) => [
        h("span", { className: study.isBelow ? "below" : "" }, studyLink(study.name)), [stateBadge(study), study.convergence && [" ", badge(study.convergence, CONVERGENCE[study.convergence][1])]],
        progress(shareDone(study)), trialsWords(study),
        study.analysis ? h("span", { className: "quiet" }, cut(`a ${purposeWords(study.analysis)}`, 50)) : bestOf(study.objectives.map((aim) => aim.name), study.best_values, study.feasible),
        count(study.failed), study.state === "paused" ? cut(study.stop_detail, 60) : duration(study.seconds_left),
      ]);
      const start = empty(h("h2", null, "There are no studies yet"), h("p", null, "Start one on this server with ", h("code", null, "asktell work STUDY.toml"), ", and it will show up here."));
      fill(studies, rows.length ? table(["study", "state", "progress", "trials", "best", "failed", "time left"], rows) : start);
      jobsCard.hidden = !all.jobs.length;
      fill(jobs, table(["job", "state", "progress", "problem", "best", "gap"], all.jobs.map((job) => [
        jobLink(job.name), badge(stateOf(job)), progress(job.progress), job.spec.problem, bestOf(job.objective_names, job.best_values, job.feasible), gapOf(job),
      ])));
    },
  };
}

function jobPage(source, name, refresh) {
  const [heading, facts, note] = [h("div", { className: "bar" }), h("div", { className: "tiles" }), h("div")];
  const picture = h("img", { alt: "The best answer so far" }), frame = card(null, picture);
  let drawn;
  frame.hidden = true;
  return {
    element: h("div", null, heading, note, facts, frame),
    async update() {
      const job = await source.job(name), state = stateOf(job);
      const cancel = () => source.call("CancelJob", { job: name }).then(refresh, complain);
      fill(heading, h("h1", null, name), h("span", { className: "grow" }, badge(state), h("span", { className: "quiet" }, ` ${job.stop_detail}`)),
        ["queued", "running"].includes(state) && button("Cancel", cancel));
      fill(note, job.warning && h("p", { className: "banner" }, job.warning));
      fill(facts,
        tile("Problem", job.spec.problem, job.spec.instance?.name), tile("Searched for", duration(job.elapsed ?? 0), progress(job.progress)),
        tile("Best", bestOf(job.objective_names, job.best_values, job.feasible), `${job.chosen || job.spec.algorithm}, seed ${job.spec.seed}`),
        job.gap != null && tile("Gap", gapOf(job), `to the bound of ${numeral(job.bound)}`));
      if (job.revision === drawn) return;
      const blob = await source.jobChart(name), old = picture.src;
      [drawn, frame.hidden] = [job.revision, !blob.size];
      if (blob.size) picture.src = URL.createObjectURL(blob);
      if (blob.size && old) URL.revokeObjectURL(old);
    },
  };
}
