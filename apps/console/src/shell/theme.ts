import { createTheme } from '@mantine/core';

const compact = { defaultProps: { size: 'xs' } };
// Locking the page's scroll would add a <style> element.
const overlay = {
  lockScroll: false,
  closeButtonProps: { 'aria-label': 'Close' },
  transitionProps: { duration: 0 },
};

export const theme = createTheme({
  components: {
    Button: compact,
    Switch: compact,
    Checkbox: compact,
    SegmentedControl: compact,
    Input: compact,
    TextInput: compact,
    Textarea: compact,
    NativeSelect: compact,
    Autocomplete: compact,
    TagsInput: compact,
    Text: { defaultProps: { size: 'sm' } },
    Anchor: { defaultProps: { size: 'sm' } },
    Table: { defaultProps: { verticalSpacing: 5, tabularNums: true } },
    // As a <header>, each would be one more banner of the page.
    ModalHeader: { defaultProps: { component: 'div' } },
    DrawerHeader: { defaultProps: { component: 'div' } },
    Modal: { defaultProps: overlay },
    Drawer: { defaultProps: { ...overlay, position: 'right', size: 'xl' } },
  },
});
