// Settings live in the URL's fragment, which a browser never sends to the server.

const settings = new URLSearchParams(location.hash.slice(1));
let pending = false;

export function readSetting(name: string): string | undefined {
  return settings.get(name) ?? undefined;
}

/** `undefined` removes the setting. */
export function writeSetting(name: string, value: string | undefined): void {
  if (value === undefined) settings.delete(name);
  else settings.set(name, value);
  if (pending) return;
  pending = true;
  // Safari throws when the address changes more often than about three times a second.
  setTimeout(() => {
    pending = false;
    history.replaceState(null, "", `#${settings}`);
  }, 350);
}

/** Fills a control from the URL, unless the control refuses the value, and writes its changes back. */
export function bindSetting(name: string, control: HTMLInputElement | HTMLSelectElement): void {
  const usual = control.value;
  const linked = readSetting(name);
  if (linked !== undefined) {
    control.value = linked;
    const disabled = control instanceof HTMLSelectElement && control.selectedOptions[0]?.disabled;
    if (control.value !== linked || !control.validity.valid || disabled) control.value = usual;
  }
  control.addEventListener("change", () => writeSetting(name, control.value === usual ? undefined : control.value));
}
