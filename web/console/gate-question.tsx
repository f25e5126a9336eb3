// Asks before a change that may open a gate is made.
import { render } from "preact";

/** Resolves with whether the person wants to go ahead. */
export function askToOpen(gates: string[]): Promise<boolean> {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  dialog.setAttribute("aria-labelledby", "gate-question");
  const names = new Intl.ListFormat("en").format(gates);
  const isOne = gates.length === 1;
  render(
    <form method="dialog">
      <div class="stack">
        <h2 id="gate-question">This may open {isOne ? "a gate" : `${gates.length} gates`}</h2>
        <p>
          Visitors whom <b>{names}</b> {isOne ? "keeps" : "keep"} out may get in after this change. Nothing has been
          changed yet.
        </p>
      </div>
      <div class="actions">
        <button class="primary">Keep {isOne ? "it" : "them"} shut</button>
        <button value="open">Make the change</button>
      </div>
    </form>,
    dialog,
  );
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "open");
    }),
  );
}
