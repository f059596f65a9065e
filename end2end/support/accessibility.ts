import { AxeBuilder } from "@axe-core/playwright";
import type { Page } from "@playwright/test";

/** One line for each axe violation, in the light and the dark theme, and for sideways scrolling. */
export async function accessibilityFaults(page: Page): Promise<string[]> {
  await page.waitForFunction(isStyled);
  const faults: string[] = [];
  for (const colorScheme of ["light", "dark"] as const) {
    await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
    await page.evaluate(finishAnimations);
    // The legacy mode opens no second tab, which only cross-origin frames would need.
    const axe = new AxeBuilder({ page }).setLegacyMode();
    // Only colours differ between the themes.
    if (colorScheme === "dark") axe.withRules("color-contrast");
    for (const { id, nodes } of (await axe.analyze()).violations) {
      faults.push(
        ...nodes.map((node) => `${colorScheme}: ${id}: ${node.html} ${node.failureSummary}`),
      );
    }
  }
  await page.emulateMedia({ colorScheme: null, reducedMotion: null });

  // Compared with the configured width, because a phone widens its viewport to fit overflow.
  const width = await page.evaluate(() => document.documentElement.scrollWidth);
  if (width > (page.viewportSize()?.width ?? width)) faults.push(`scrolls sideways: ${width} px`);
  return faults;
}

// To Playwright, text is visible before the stylesheet has loaded.
function isStyled(): boolean {
  const links = document.querySelectorAll<HTMLLinkElement>("link[rel=stylesheet]");
  return [...links].every(({ sheet }) => sheet !== null);
}

// Half-way through a fade, text has the wrong contrast.
function finishAnimations(): void {
  for (const animation of document.getAnimations()) {
    if (animation instanceof CSSTransition) animation.finish();
  }
}
