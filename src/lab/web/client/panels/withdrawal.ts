// The dialog that shows what a withdrawal will cost, before it is done.
import type { ChannelSnapshot } from "../../../shapes.js";
import type { Outcome } from "../../messages.js";
import { act, offer, onSubmit, tell } from "../actions.js";
import { call } from "../api.js";
import { byId, fill, html } from "../dom.js";

export class Withdrawal {
  private readonly dialog = byId<HTMLDialogElement>("withdrawal");
  private channel?: ChannelSnapshot;
  private shown?: readonly string[];
  private questions = 0;

  constructor() {
    byId("withdraw-form").addEventListener("change", () => void this.ask());
    byId("withdraw-cancel").addEventListener("click", () => this.dialog.close());
    onSubmit("withdraw-form", async () => {
      if (this.shown) this.show(await act("withdraw", { ...this.order(), agreed: this.shown }));
    });
  }

  open(channel: ChannelSnapshot, runningEnds: readonly string[]): void {
    this.channel = channel;
    offer("withdraw-node", runningEnds);
    byId<HTMLInputElement>("withdraw-force").checked = false;
    this.dialog.showModal();
    void this.ask();
  }

  private order(): object {
    const node = byId<HTMLSelectElement>("withdraw-node").value;
    const { ends, places } = this.channel!;
    const force = byId<HTMLInputElement>("withdraw-force").checked;
    return { node, ...places[ends.indexOf(node)], force };
  }

  private async ask(): Promise<void> {
    const question = ++this.questions;
    this.list(["Asking the node…"], undefined);
    const outcome = await call("withdraw", this.order());
    if (question === this.questions) this.show(outcome);
  }

  private show(outcome: Outcome): void {
    const { toAgree, error, lines } = outcome;
    if (toAgree) return this.list(toAgree, toAgree);
    if (error !== undefined && lines.length === 0) return this.list([error], undefined);
    this.dialog.close();
    // The button that opened the dialog may have gone with its channel.
    byId("details-title").focus();
    tell(outcome);
  }

  private list(lines: readonly string[], toAgree: readonly string[] | undefined): void {
    this.shown = toAgree;
    byId("withdraw-confirm").hidden = !toAgree;
    fill(byId("withdraw-cost"), ...lines.map((line) => html("p", {}, line)));
  }
}
