import '@mantine/core/styles.css';
import './shell/console.css';
import { MantineProvider } from '@mantine/core';
import { QueryClientProvider } from '@tanstack/react-query';
import { createRoot } from 'react-dom/client';
import { Router } from 'wouter';
import { BASE_PATH } from './api/client.js';
import { queryClient } from './api/hooks.js';
import { useGuardedPath, useGuardedSearch } from './shell/guarded-location.js';
import { Shell } from './shell/shell.js';
import { theme } from './shell/theme.js';

// The content security policy allows no <style> element, so Mantine may not add any; console.css has its variables.
createRoot(document.getElementById('root') ?? document.body).render(
  <MantineProvider theme={theme} defaultColorScheme="auto" withCssVariables={false} withGlobalClasses={false}>
    <QueryClientProvider client={queryClient}>
      <Router base={`${BASE_PATH}/console`} hook={useGuardedPath} searchHook={useGuardedSearch}>
        <Shell />
      </Router>
    </QueryClientProvider>
  </MantineProvider>,
);
