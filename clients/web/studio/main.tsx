import { computed } from "@preact/signals";
import { render } from "preact";
import { Banners } from "./screens/Banners";
import { CompareScreen } from "./screens/CompareScreen";
import { Header } from "./screens/Header";
import { OpenScreen } from "./screens/OpenScreen";
import { PlanScreen } from "./screens/PlanScreen";
import { messageOf } from "./server/failures";
import { getStart } from "./server/host";
import { readGiven, start } from "./state/opening";
import { addFiles } from "./state/reading";
import { loadWork } from "./state/saving";
import { followTheWork } from "./state/verdict";
import { screen } from "./state/view";
import { redo, undo, work } from "./state/work";

const SCREENS = { plan: PlanScreen, compare: CompareScreen, open: OpenScreen };
const onShow = computed(() => (work.value.variants.length ? screen.value : "open"));

function Studio() {
  const Screen = SCREENS[onShow.value];
  return (
    <>
      <Header />
      <Screen />
      <Banners />
    </>
  );
}

function onKey(event: KeyboardEvent): void {
  const key = event.key.toLowerCase();
  // In a field that takes text, these keys are the browser's own.
  const isTyping = event.target instanceof HTMLInputElement && ["text", "search"].includes(event.target.type);
  if (isTyping || !(event.ctrlKey || event.metaKey) || (key !== "z" && key !== "y")) return;
  event.preventDefault();
  if (key === "y" || event.shiftKey) redo();
  else undo();
}

function onDrop(event: DragEvent): void {
  const files = [...(event.dataTransfer?.files ?? [])];
  if (!files.length) return;
  event.preventDefault();
  screen.value = "open";
  addFiles(files);
}

async function begin(): Promise<void> {
  const begun = await getStart();
  start.value = begun;
  await loadWork(begun.file);
  document.body.replaceChildren();
  render(<Studio />, document.body);
  followTheWork();
  addEventListener("keydown", onKey);
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", onDrop);
  if (begun.given.length && !work.value.variants.length) readGiven(begun);
}

begin().catch((error) => {
  document.body.textContent = `The studio cannot start: ${messageOf(error)}`;
});
