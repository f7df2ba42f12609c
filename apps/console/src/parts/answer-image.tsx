import { useState } from 'react';
import { Notice } from './states.js';

/** `src` is a data URL, which the page's policy allows, and in which an SVG runs no script. */
export function AnswerImage({ src }: { src: string }) {
  const [broken, setBroken] = useState<string>();
  return src === broken ? (
    <Notice tone="wary">The answer has the type of an image, but the browser cannot show it.</Notice>
  ) : (
    <img className="answer" src={src} alt="The answer" onError={() => setBroken(src)} />
  );
}
