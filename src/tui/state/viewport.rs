//! Where each pane was last drawn, and how far it is scrolled: what the mouse and the page keys need to know.

use ratatui::layout::{Position, Rect};

use super::{PANES, Pane};

#[derive(Clone, Debug, Default)]
pub struct Viewport {
    pub area: Rect,
    /// The first item in view.
    pub offset: usize,
    /// The item on each screen row that has one.
    pub items: Vec<(u16, usize)>,
}

#[derive(Debug, Default)]
pub struct Viewports {
    pub panes: [Viewport; PANES.len()],
    pub overlay: Viewport,
    /// The file and the line that the source pane was last scrolled for.
    pub source_anchor: Option<(String, u32)>,
}

impl Viewport {
    pub fn item_at(&self, position: Position) -> Option<usize> {
        self.items
            .iter()
            .find(|(row, _)| *row == position.y && self.area.contains(position))
            .map(|(_, item)| *item)
    }
}

impl Viewports {
    pub fn of(&mut self, pane: Pane) -> &mut Viewport {
        &mut self.panes[pane as usize]
    }

    pub fn pane_at(&self, position: Position) -> Option<Pane> {
        PANES
            .into_iter()
            .find(|&pane| self.panes[pane as usize].area.contains(position))
    }
}
