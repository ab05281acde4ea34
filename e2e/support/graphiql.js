// GraphiQL as a person drives it.
import { isRun } from "./browser.js";

export async function openTab(page, title) {
  await page.getByRole("button", { name: title, exact: true }).click();
  await untilParsed(page, title);
}

// GraphiQL parses after a short pause, and until then would send the last operation's name.
function untilParsed(page, operationName) {
  return page.waitForFunction(
    (name) => document.querySelector(".graphiql-query-editor .CodeMirror").CodeMirror.operationName === name,
    operationName,
  );
}

export async function setQuery(page, operationName, selection) {
  const editor = page.locator(".graphiql-query-editor .CodeMirror");
  await editor.evaluate((element, text) => element.CodeMirror.setValue(text), `query ${operationName} ${selection}`);
  await untilParsed(page, operationName);
}

// Waits until the browser's storage has caught up with the tab of this title being open.
export function untilSaved(page, title) {
  return page.waitForFunction((title) => {
    const state = JSON.parse(localStorage.getItem("teamgraph-demo:graphiql:tabState"));
    return state?.tabs[state.activeTabIndex].title === title;
  }, title);
}

export function pressRun(page) {
  return page.getByRole("button", { name: /^Execute query/ }).click();
}

// Waits until the answer on screen has that text, and returns the answer and whether more is to come.
export async function untilShown(page, text) {
  const shown = await page.waitForFunction((text) => {
    const json = document.querySelector(".result-window .CodeMirror")?.CodeMirror.getValue();
    return json?.includes(text) && json;
  }, text);
  await page.evaluate(() => new Promise(requestAnimationFrame)); // the button is drawn after the answer
  return { answer: JSON.parse(await shown.jsonValue()), isRunning: await page.getByRole("button", { name: /^Stop query/ }).isVisible() };
}

// Runs the open tab, waits until the answer is on screen, and returns it.
export async function run(page) {
  const answered = page.waitForResponse((response) => isRun(response.request()));
  await pressRun(page);
  const answer = await (await answered).json();
  await page.waitForFunction(
    (expected) => document.querySelector(".result-window .CodeMirror")?.CodeMirror.getValue() === expected,
    JSON.stringify(answer, null, 2),
  );
  return answer;
}

// Opens the docs pane and follows the links with these names.
export async function browseDocs(page, ...links) {
  await page.getByRole("button", { name: "Show Documentation Explorer" }).click();
  const pane = page.getByRole("region", { name: "Documentation Explorer" });
  for (const name of links) await pane.getByRole("link", { name, exact: true }).first().click();
  return pane;
}

export async function setHeaders(page, headers) {
  await page.getByRole("button", { name: "Headers", exact: true }).click();
  const editor = page.locator(".graphiql-editor-tool .CodeMirror").last();
  await editor.evaluate((element, text) => element.CodeMirror.setValue(text), JSON.stringify(headers));
}

const variablesEditor = (page) => page.locator(".graphiql-editor-tool .CodeMirror").first();

export function setVariables(page, text) {
  return variablesEditor(page).evaluate((element, text) => element.CodeMirror.setValue(text), text);
}

// Returns the open tab's query and variables.
export async function draft(page) {
  const text = (editor) => editor.evaluate((element) => element.CodeMirror.getValue());
  return { query: await text(page.locator(".graphiql-query-editor .CodeMirror")), variables: await text(variablesEditor(page)) };
}
