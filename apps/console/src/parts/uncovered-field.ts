/** As a `ref` for a bar that sticks to the foot of the window. When it grows over the field in use, the page scrolls. */
export function keepFieldUncovered(bar: HTMLElement): () => void {
  const observer = new ResizeObserver(() => {
    const field = document.activeElement;
    if (!field?.matches('input, textarea, select') || bar.contains(field)) return;
    const { top, bottom } = field.getBoundingClientRect();
    if (bottom > bar.getBoundingClientRect().top && top < innerHeight)
      field.scrollIntoView({ block: 'nearest' });
  });
  observer.observe(bar);
  return () => observer.disconnect();
}
