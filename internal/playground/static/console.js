// The page where GraphiQL is not to be had: tabs, an editor, the answer and the schema.
import { onCredentials } from "./header.js";
import { noteRun } from "./link.js";
import { failure, send } from "./request.js";
import { createSchemaBrowser } from "./schema.js";
import { element, settings, storageName } from "./shared.js";
import { createTimeline } from "./timeline.js";

// Colouring makes an element of each value, which a large answer cannot afford.
const mostColoured = 200_000;

// Tabs outlast a reload, unless the browser forbids storage or has no room.
function restore() {
  try {
    return JSON.parse(sessionStorage.getItem(storageName));
  } catch {
    return null;
  }
}

function save(state) {
  try {
    sessionStorage.setItem(storageName, JSON.stringify(state));
  } catch {}
}

// Of several operations, the one to run is the one that the cursor is in.
function operationAt({ value, selectionStart }) {
  const starts = [...value.matchAll(/^[ \t]*(?:query|mutation)\s+(\w+)/gm)];
  if (starts.length < 2) return undefined;
  return (starts.findLast(({ index }) => index <= selectionStart) ?? starts[0])[1];
}

function answerTo(query, variablesText, operationName, showSoFar) {
  try {
    return send({ query, variables: JSON.parse(variablesText.trim() || "null"), operationName }, {}, showSoFar);
  } catch (error) {
    return failure(`The variables are not JSON: ${error.message}`);
  }
}

function coloured(json) {
  if (json.length > mostColoured) return json;
  const parts = json.split(/("(?:[^"\\]|\\.)*")/);
  const kind = (index) => (parts[index + 1].startsWith(":") ? "key" : "string");
  const fragment = new DocumentFragment();
  parts.forEach((part, index) => fragment.append(index % 2 ? element("span", { className: kind(index) }, part) : part));
  return fragment;
}

export function startConsole(main) {
  const state = restore() ?? { tabs: settings.examples.map((example) => ({ ...example, variables: "" })), active: 0 };
  const answers = new Map(); // by tab
  const running = new Set(); // of tabs
  const active = () => state.tabs[state.active];
  const isRunning = () => running.has(active());

  const editor = (id, placeholder) =>
    element("textarea", { id, placeholder, spellcheck: false, autocapitalize: "off", oninput: edited });
  const query = editor("query", "{ teams { totalCount } }");
  const variables = editor("variables", "{}");
  const tabBar = element("nav", { ariaLabel: "Examples" });
  const runButton = element("button", { id: "run", title: "Ctrl-Enter", onclick: run });
  const output = element("pre", { id: "answer", tabIndex: 0 });
  const timeline = createTimeline();
  const schema = createSchemaBrowser();
  const current = () => ({ query: query.value, variables: variables.value });

  function edited() {
    Object.assign(active(), current());
    save(state);
    labelRun();
  }

  function labelRun() {
    runButton.textContent = `Run ${operationAt(query) ?? ""}`.trim();
  }

  function select(index) {
    state.active = index;
    [query.value, variables.value] = [active().query, active().variables];
    query.setSelectionRange(0, 0);
    const tab = ({ title }, at) => element("button", { ariaCurrent: String(at === index), onclick: () => select(at) }, title);
    const hadFocus = tabBar.contains(document.activeElement);
    tabBar.replaceChildren(...state.tabs.map(tab));
    tabBar.children[index].scrollIntoView({ block: "nearest" });
    if (hadFocus) tabBar.children[index].focus();
    edited();
    showAnswer();
  }

  function showAnswer() {
    const answer = answers.get(active());
    runButton.ariaDisabled = String(isRunning()); // a button that is really disabled loses the focus
    const json = answer && coloured(JSON.stringify(answer, null, 2));
    if (isRunning()) output.replaceChildren("Running…\n", json ?? "");
    else output.replaceChildren(json ?? "Press Run, or Ctrl-Enter in the editor, to see the answer here.");
    timeline.show(answer);
  }

  async function run() {
    if (isRunning()) return;
    const tab = active();
    noteRun(tab);
    running.add(tab);
    answers.delete(tab);
    showAnswer();
    const answer = await answerTo(query.value, variables.value, operationAt(query), (soFar) => receive(tab, soFar));
    running.delete(tab);
    receive(tab, answer);
  }

  function receive(tab, answer) {
    const isFirst = !answers.has(tab);
    answers.set(tab, answer);
    if (tab !== active()) return;
    showAnswer();
    if (isFirst) output.parentElement.scrollIntoView({ block: "nearest" }); // on a phone it is below the editor
  }

  function open(draft) {
    const index = state.tabs.findIndex((tab) => tab.query === draft.query && tab.variables === draft.variables);
    select(index >= 0 ? index : state.tabs.push({ ...draft, title: "From a link" }) - 1);
    return active();
  }

  function onkeydown(event) {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    run();
  }

  const label = (htmlFor, text) => element("label", { htmlFor }, text);
  const queryHead = element("div", { className: "head" }, label("query", "Query"), runButton);
  const editors = element("section", { id: "editors", onkeydown }, queryHead, query, label("variables", "Variables"), variables);
  const result = element("section", { id: "result", ariaLabel: "Answer" }, output, timeline.view);
  main.replaceChildren(element("div", { id: "console" }, tabBar, editors, result, schema.view));
  query.onkeyup = query.onclick = labelRun;
  select(state.active);

  onCredentials(schema.load);
  schema.load();
  return { current, open };
}
