export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no element #${id}.`);
  return found as Kind;
}

/** Strings among the children become text, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Leaves equal text alone, so that a screen reader does not repeat it and a selection survives. */
export function setText(target: HTMLElement, text: string): void {
  if (target.textContent !== text) target.textContent = text;
}

/** Shows a notice with this text, or hides it if there is none. */
export function setNotice(target: HTMLElement, text: string): void {
  setText(target, text);
  target.hidden = text === "";
}

const shownMarkup = new WeakMap<HTMLElement, string>();

/** For markup from src/plot only, which escapes all text. A focused table keeps the focus when it is redrawn. */
export function setMarkup(target: HTMLElement, markup: string): void {
  if (shownMarkup.get(target) === markup) return;
  const focused = target.contains(document.activeElement);
  shownMarkup.set(target, markup);
  target.innerHTML = markup;
  if (focused) target.querySelector<HTMLElement>("[tabindex]")?.focus({ preventScroll: true });
}

export function download(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
