// What a link's channels do when it comes up, and when it goes down.
import type { Step } from "../kernel/step.js";
import { resumeIouChannel } from "./iou/resume.js";
import { onNegotiationCutOff } from "./lightning/open/negotiation.js";
import { reestablish } from "./lightning/reestablish.js";
import { pauseChannel } from "./sessions.js";

export function resumeChannels(step: Step, link: string): void {
  for (const id of step.state.links.require(link).channelIds) {
    if (step.state.iouChannels.get(id)) resumeIouChannel(step, id);
    else reestablish(step, id);
  }
}

/** A deposit that is still being negotiated ends with its connection. */
export function pauseChannels(step: Step, link: string): void {
  const { openings, fundings, links } = step.state;
  for (const opening of openings.all()) if (opening.link === link) openings.delete(opening.id);
  for (const funding of fundings.all())
    if (funding.link === link) onNegotiationCutOff(step, funding);
  for (const id of links.require(link).channelIds) pauseChannel(step, id);
}
