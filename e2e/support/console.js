// The basic console as a person drives it, with the same functions as graphiql.js.
import { isRun } from "./browser.js";

export function openTab(page, title) {
  return page.getByRole("button", { name: title, exact: true }).click();
}

export function setQuery(page, operationName, selection) {
  return page.locator("#query").fill(`query ${operationName} ${selection}`);
}

export function setVariables(page, text) {
  return page.locator("#variables").fill(text);
}

export async function draft(page) {
  return { query: await page.locator("#query").inputValue(), variables: await page.locator("#variables").inputValue() };
}

export function pressRun(page) {
  return page.locator("#run").click();
}

// Waits until the answer on screen has that text, and returns the answer and whether more is to come.
export async function untilShown(page, text) {
  const shown = await page.locator("#answer", { hasText: text }).textContent();
  return { answer: JSON.parse(shown.replace(/^Running…/, "")), isRunning: shown.startsWith("Running…") };
}

export async function run(page, start = () => pressRun(page)) {
  const answered = page.waitForResponse((response) => isRun(response.request()));
  await start();
  const answer = await (await answered).json();
  await page.waitForFunction((expected) => document.getElementById("answer").textContent === expected, JSON.stringify(answer, null, 2));
  return answer;
}

export async function browseDocs(page, type) {
  const pane = page.getByRole("region", { name: "Schema" });
  await pane.getByLabel("Type").selectOption(type);
  return pane;
}
