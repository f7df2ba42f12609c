export const dataUrlOf = (content: Blob): Promise<string> =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result as string);
    reader.onerror = () =>
      reject(new Error(`${content instanceof File ? content.name : 'The file'} cannot be read.`));
    reader.readAsDataURL(content);
  });

const LONGEST_DOWNLOAD_MS = 60_000;

/** The file loses its type, so that a browser never shows it as a page at this origin. */
export function download(name: string, content: Blob): void {
  const href = URL.createObjectURL(new Blob([content], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), LONGEST_DOWNLOAD_MS);
}
