// What has gone wrong, and what can be done about it.

import { textOf } from "../model/file";
import { Button, Remove } from "../panels/fields";
import { download } from "../server/download";
import { notice } from "../state/notices";
import { failure, file, hasDraft, isInConflict, settleConflict } from "../state/saving";
import { trouble } from "../state/verdict";
import { work } from "../state/work";

function downloadWork(): void {
  download(file.value.split(/[\\/]/).at(-1) ?? "", textOf(work.value), "application/json");
}

export function Banners() {
  const kept = hasDraft.value
    ? "This browser keeps your edits until they can be saved."
    : "Keep this tab open, or download the work.";
  return (
    <div id="banners" role="alert">
      {isInConflict.value && (
        <p>
          <span>Another tab or program has changed the file, so your edits here are not saved.</span>
          <Button class="primary" onClick={() => settleConflict(true)}>
            Keep both, as variants
          </Button>
          <Button onClick={() => settleConflict(false)}>Take the file's</Button>
        </p>
      )}
      {failure.value && (
        <p>
          <span>
            {failure.value} {kept}
          </span>
          <Button onClick={downloadWork}>Download the work</Button>
        </p>
      )}
      {trouble.value && !failure.value && (
        <p>{trouble.value} The figures are out of date until it answers. You can go on editing.</p>
      )}
      {notice.value && (
        <p>
          <span>{notice.value}</span>
          <Remove what="this message" onClick={() => (notice.value = "")} />
        </p>
      )}
    </div>
  );
}
