// The full page: GraphiQL, with the explorer and the timeline.
import { notify, onCredentials } from "./header.js";
import { noteRun } from "./link.js";
import { send, whyNoSchema } from "./request.js";
import { element, settings, storageName } from "./shared.js";
import { createTimeline } from "./timeline.js";

const schemaOperation = "PlaygroundIntrospectionQuery";

// GraphiQL's history saves each request's headers even with shouldPersistHeaders off.
function headerlessStorage() {
  const storage = GraphiQL.createLocalStorage({ namespace: storageName });
  const save = storage.setItem;
  const isHistory = (key) => /:(queries|favorites)$/.test(key);
  const withoutHeaders = (json) => JSON.stringify(JSON.parse(json), (key, value) => (key === "headers" ? undefined : value));
  storage.setItem = (key, value) => save(key, isHistory(key) ? withoutHeaders(value) : value);
  storage.getItem("theme"); // throws where the browser forbids storage, and the console then takes over
  return storage;
}

// GraphiQL shows each value of an observable, and has a Stop button until that is complete.
// Stopping does not cancel the request, which could leave a mutation half done.
function observeAnswer(operation, headers) {
  function subscribe(observer) {
    send(operation, headers, (soFar) => observer?.next(soFar)).then((answer) => {
      observer?.next(answer);
      observer?.complete();
    });
    return { unsubscribe: () => (observer = null) };
  }
  return { subscribe };
}

async function fetchSchema(operation, headers) {
  const answer = await send(operation, headers);
  if (answer.data?.__schema) {
    notify("schema");
    return answer;
  }
  notify("schema", whyNoSchema(answer));
  return ""; // GraphiQL would write any other failure over the answer on screen
}

function parseAnswer(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

// An editor keeps Tab for indenting, which traps the focus, and hides the end of a long line.
function adjust(editor) {
  editor.addKeyMap({ Tab: false, "Shift-Tab": false });
  editor.setOption("lineWrapping", true);
}

// Fills the answer's pane while the open tab has no answer.
function addHint(responseEditor) {
  const hint = element("p", { id: "how-to-run" }, "Press the ▶ button, or Ctrl-Enter in the editor, to see the answer here.");
  const update = () => (hint.hidden = responseEditor.getValue() !== "");
  responseEditor.getWrapperElement().after(hint);
  responseEditor.on("change", update);
  update();
}

// Draws nothing, but prepares each editor once GraphiQL has made it.
function EditorSetup() {
  const { queryEditor, variableEditor, headerEditor, responseEditor } = GraphiQL.React.useEditorContext({ nonNull: true });
  const useOnce = (editor, prepare) => React.useEffect(() => void (editor && prepare(editor)), [editor]);
  useOnce(queryEditor, adjust);
  useOnce(variableEditor, adjust);
  useOnce(headerEditor, adjust);
  useOnce(responseEditor, adjust);
  useOnce(responseEditor, addHint);
  return null;
}

// The timeline follows the text of the answer, so that each tab shows its own calls.
// Being inside GraphiQL, it also hands out the editors and tabs, which no prop gives.
function Timeline({ onContext }) {
  const context = GraphiQL.React.useEditorContext({ nonNull: true });
  const { responseEditor } = context;
  const holder = React.useRef();
  React.useEffect(() => void onContext(context));
  React.useEffect(() => {
    if (!responseEditor) return;
    const { view, show } = createTimeline();
    const update = () => show(parseAnswer(responseEditor.getValue()));
    holder.current.replaceChildren(view);
    responseEditor.on("change", update);
    return () => responseEditor.off("change", update);
  }, [responseEditor]);
  return React.createElement("div", { ref: holder });
}

// Tabs are kept between visits, so this is the way to an example that is new, closed or edited.
function ExampleMenu({ open }) {
  const h = React.createElement;
  const onChange = ({ target }) => open({ query: settings.examples[target.value].query, variables: "" });
  const options = settings.examples.map(({ title }, value) => h("option", { key: value, value }, title));
  return h("select", { "aria-label": "Examples", value: "", onChange }, h("option", { value: "", hidden: true }, "Examples"), options);
}

export async function startIDE(main) {
  window.__webpack_nonce__ = settings.nonce; // where GraphiQL's dialogs look for it
  const h = React.createElement;
  const props = {
    defaultTabs: settings.examples.map(({ query }) => ({ query })),
    defaultQuery: "",
    defaultEditorToolsVisibility: "variables",
    introspectionQueryName: schemaOperation,
    plugins: [GraphiQLPluginExplorer.explorerPlugin({ showAttribution: false })],
    shouldPersistHeaders: false,
    storage: headerlessStorage(),
  };

  let context;
  const current = () => ({ query: context.queryEditor.getValue(), variables: context.variableEditor.getValue() });
  const activeTab = () => context.tabs[context.activeTabIndex].id;

  function fetchForTab(operation, options) {
    if (operation.operationName === schemaOperation) return fetchSchema(operation, options?.headers);
    noteRun(activeTab());
    return observeAnswer(operation, options?.headers);
  }

  function open({ query, variables }) {
    const tabs = context.tabs.map((tab, index) => (index === context.activeTabIndex ? current() : tab));
    const index = tabs.findIndex((tab) => tab.query === query && (tab.variables ?? "") === variables);
    if (index < 0) {
      ReactDOM.flushSync(context.addTab);
      context.queryEditor.setValue(query);
      context.variableEditor.setValue(variables);
    } else if (index !== context.activeTabIndex) {
      ReactDOM.flushSync(() => context.changeTab(index));
    }
    if (variables) main.querySelector('[data-name="variables"]').click(); // they may be folded away
    return activeTab();
  }

  const root = ReactDOM.createRoot(main);
  await new Promise((ready) => {
    function onContext(latest) {
      const changedTab = context?.activeTabIndex !== latest.activeTabIndex;
      if (changedTab) main.querySelector(".graphiql-tab-active")?.scrollIntoView({ block: "nearest" });
      context = latest;
      if (context.queryEditor && context.variableEditor) ready();
    }
    const logo = h(GraphiQL.Logo, {}, h(ExampleMenu, { open }));
    const footer = h(GraphiQL.Footer, {}, h(EditorSetup), h(Timeline, { onContext }));
    // A new fetcher makes GraphiQL ask for the schema again, which may have needed the credentials.
    const render = () => root.render(h(GraphiQL, { ...props, fetcher: (...args) => fetchForTab(...args) }, logo, footer));
    onCredentials(render);
    render();
  });
  return { current, open };
}
