// What is being looked at is in the address, so that Back, a reload and a copied link all keep it.
// That is #/study/NAME/TAB?filter=…&show=…&sort=…&element=…&trial=…

const address = {
  get path() { return location.hash.split("?")[0]; },
  get choices() { return new URLSearchParams(location.hash.slice(this.path.length)); },
  // With some choices changed. An empty one is dropped, and a list is repeated.
  with(changes, path = this.path) {
    const choices = this.choices;
    for (const [key, value] of Object.entries(changes)) {
      choices.delete(key);
      for (const one of [value].flat()) if (one) choices.append(key, one);
    }
    return `${path || "#"}${choices.size ? `?${choices}` : ""}`;
  },
  change(changes) { history.replaceState(history.state, "", this.with(changes)); },
  // A step that Back undoes, as `leave` does.
  enter(changes) { history.pushState({ entered: true }, "", this.with(changes)); },
  leave(changes) { history.state?.entered ? history.back() : this.change(changes); },
};
