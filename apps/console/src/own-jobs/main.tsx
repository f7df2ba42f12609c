import '@mantine/core/styles.css';
import '../shell/console.css';
import './own-jobs.css';
import { MantineProvider, mergeThemeOverrides } from '@mantine/core';
import { QueryClientProvider } from '@tanstack/react-query';
import { createRoot } from 'react-dom/client';
import { Router } from 'wouter';
import { BASE_PATH } from '../api/client.js';
import { queryClient } from '../api/hooks.js';
import { useGuardedPath, useGuardedSearch } from '../shell/guarded-location.js';
import { theme } from '../shell/theme.js';
import { Frame } from './frame.js';

// Large enough for a finger. A phone zooms in on a field whose text is any smaller.
const large = { defaultProps: { size: 'md' } };
const forTouch = mergeThemeOverrides(theme, {
  components: {
    ...Object.fromEntries(
      ['Button', 'Input', 'InputWrapper', 'TextInput', 'Textarea', 'NativeSelect', 'Text'].map((name) => [
        name,
        large,
      ]),
    ),
    Checkbox: { defaultProps: { size: 'sm' } },
    CloseButton: { defaultProps: { size: 'xl', iconSize: 20 } },
  },
});

createRoot(document.getElementById('root') ?? document.body).render(
  <MantineProvider
    theme={forTouch}
    defaultColorScheme="auto"
    withCssVariables={false}
    withGlobalClasses={false}
  >
    <QueryClientProvider client={queryClient}>
      <Router base={BASE_PATH} hook={useGuardedPath} searchHook={useGuardedSearch}>
        <Frame />
      </Router>
    </QueryClientProvider>
  </MantineProvider>,
);
