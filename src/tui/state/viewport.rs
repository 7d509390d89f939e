//! Where each pane was last drawn, and how far it is scrolled: what the mouse and the page keys need to know.

use ratatui::layout::{Position, Rect};

use super::{PANES, Pane};

/// Where a pane or an overlay was last drawn, and which of its items were in view.
#[derive(Clone, Debug, Default)]
pub struct Viewport {
    pub area: Rect,
    /// The first item in view.
    pub offset: usize,
    /// The item on each screen row that has one.
    pub items: Vec<(u16, usize)>,
}

/// The viewports of all panes and of the overlay. Drawing fills them in.
#[derive(Debug, Default)]
pub struct Viewports {
    pub panes: [Viewport; PANES.len()],
    pub overlay: Viewport,
    /// What the source pane was last scrolled for: the file, the line, whether as a diff, and the height.
    pub source_anchor: Option<(String, u32, bool, u16)>,
}

impl Viewport {
    /// The item under the mouse, if any.
    pub fn item_at(&self, position: Position) -> Option<usize> {
        let (_, item) = self.items.iter().find(|(row, _)| *row == position.y)?;
        self.area.contains(position).then_some(*item)
    }
}

impl Viewports {
    /// A pane's viewport, for drawing to update.
    pub fn of(&mut self, pane: Pane) -> &mut Viewport {
        &mut self.panes[pane as usize]
    }

    /// The pane under the mouse, if any.
    pub fn pane_at(&self, position: Position) -> Option<Pane> {
        PANES
            .into_iter()
            .find(|&pane| self.panes[pane as usize].area.contains(position))
    }
}
