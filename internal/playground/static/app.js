const settings = JSON.parse(document.getElementById("settings").textContent);
const credentials = document.getElementById("credentials");

function load({ url, integrity }) {
  const element = url.endsWith(".css")
    ? Object.assign(document.createElement("link"), { rel: "stylesheet", href: url })
    : Object.assign(document.createElement("script"), { src: url, async: false }); // runs in order
  return new Promise((resolve, reject) => {
    Object.assign(element, { integrity, crossOrigin: "anonymous", onload: resolve });
    element.onerror = () => reject(new Error(`cannot load ${url}`));
    document.head.append(element);
  });
}

function credentialHeaders() {
  const headers = {};
  for (const input of credentials.querySelectorAll("input")) {
    const value = input.value.trim();
    if (!value) continue;
    headers[input.name] = input.name === "Authorization" ? `Bearer ${value.replace(/^bearer\s+/i, "")}` : value;
  }
  return headers;
}

// GraphiQL's history saves each request's headers even with shouldPersistHeaders off.
function headerlessStorage() {
  const storage = GraphiQL.createLocalStorage({ namespace: "teamgraph" });
  const save = storage.setItem;
  const isHistory = (key) => /:(queries|favorites)$/.test(key);
  const withoutHeaders = (json) => JSON.stringify(JSON.parse(json), (key, value) => (key === "headers" ? undefined : value));
  storage.setItem = (key, value) => save(key, isHistory(key) ? withoutHeaders(value) : value);
  return storage;
}

function start() {
  window.__webpack_nonce__ = settings.nonce; // where GraphiQL's dialogs look for it
  const root = ReactDOM.createRoot(document.getElementById("playground"));
  const props = {
    defaultTabs: settings.examples.map(({ query }) => ({ query })),
    defaultQuery: "",
    defaultHeaders: JSON.stringify({ "Teamgraph-Explain": "true" }, null, 2),
    defaultEditorToolsVisibility: "headers",
    shouldPersistHeaders: false,
    storage: headerlessStorage(),
  };

  // A new fetcher makes GraphiQL ask for the schema again, which may have needed the credentials.
  function render() {
    const fetcher = GraphiQL.createFetcher({
      url: new URL("graphql", document.baseURI).href,
      headers: credentialHeaders(),
      enableIncrementalDelivery: false,
    });
    root.render(React.createElement(GraphiQL, { ...props, fetcher }));
  }

  credentials.addEventListener("change", render);
  credentials.hidden = false;
  render();
}

try {
  await Promise.all(settings.files.map(load));
  start();
} catch (error) {
  document.getElementById("status").textContent = "GraphiQL could not be loaded";
  console.error(error);
}
