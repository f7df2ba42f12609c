const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|\{\s*\}|\[\s*\]|[{}[\],:]|[^\s{}[\],:"]+/g;

/** Lays JSON out without parsing its numbers, so that each keeps its digits. */
function indented(json) {
  let depth = 0;
  const line = () => `\n${'  '.repeat(depth)}`;
  return json
    .match(TOKEN)
    .map((token) => {
      if (token === '{' || token === '[') return (depth++, token + line());
      if (token === '}' || token === ']') return (depth--, line() + token);
      return token === ',' ? token + line() : token === ':' ? ': ' : token;
    })
    .join('');
}

function isJson(text) {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** A plugin for Swagger UI, which shows an answer by `JSON.parse`, and so rounds a long number. */
export const exactAnswers = () => ({
  wrapComponents: {
    responseBody: (Original, system) => (props) => {
      const { content, contentType, headers = {} } = props;
      const { createElement } = system.React;
      const isFile = /attachment/i.test(headers['content-disposition'] ?? '');
      if (typeof content !== 'string' || !/json/i.test(contentType) || isFile)
        return createElement(Original, props);
      const shown = isJson(content) ? indented(content) : content;
      const options = { language: 'json', downloadable: true, fileName: 'response.json', canCopy: true };
      return createElement(
        'div',
        null,
        createElement('h5', null, 'Response body'),
        createElement(system.getComponent('HighlightCode', true), options, shown),
      );
    },
  },
});
