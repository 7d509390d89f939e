//! Takes the terminal over, and gives it back as it was: on quitting, on a panic, and for an editor.

use std::io::{self, BufWriter, Stdout};
use std::mem::ManuallyDrop;

use crossterm::clipboard::CopyToClipboard;
use crossterm::cursor::Show;
use crossterm::event::{DisableMouseCapture, EnableMouseCapture};
use crossterm::terminal::{
    self, BeginSynchronizedUpdate, EndSynchronizedUpdate, EnterAlternateScreen,
    LeaveAlternateScreen,
};
use crossterm::{execute, queue};
use ratatui::Frame;
use ratatui::backend::CrosstermBackend;

/// The terminal while the interface has it. Dropping this gives it back as it was.
pub struct Terminal {
    // ratatui's own clean-up prints its failure, which panics when the terminal is gone.
    screen: ManuallyDrop<ratatui::Terminal<CrosstermBackend<BufWriter<Stdout>>>>,
    mouse: bool,
}

impl Terminal {
    /// Takes the terminal over, and sees to it that a panic gives it back.
    pub fn open(mouse: bool) -> io::Result<Self> {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            leave();
            report(panic);
            // After a panic in a worker, the interface would go on without answers.
            std::process::exit(101);
        }));
        // The theme decides about NO_COLOR. crossterm's own handling also wipes bold and reverse.
        crossterm::style::force_color_output(true);
        let out = BufWriter::with_capacity(1 << 16, io::stdout());
        let screen = ratatui::Terminal::new(CrosstermBackend::new(out))?;
        let mut terminal = Self {
            screen: ManuallyDrop::new(screen),
            mouse,
        };
        terminal.enter()?;
        Ok(terminal)
    }

    /// Switches to raw mode and the alternate screen: at the start, and after another program had the terminal.
    pub fn enter(&mut self) -> io::Result<()> {
        terminal::disable_raw_mode()?;
        terminal::enable_raw_mode()?;
        execute!(io::stdout(), EnterAlternateScreen)?;
        if self.mouse {
            execute!(io::stdout(), EnableMouseCapture)?;
        }
        // This forgets the last frame, as `clear` does, but without asking the terminal where its cursor is.
        let size = self.screen.size()?;
        self.screen.resize(size.into())
    }

    /// Gives the terminal back while `borrower` runs, as an editor needs it.
    pub fn lend<T>(&mut self, borrower: impl FnOnce() -> T) -> io::Result<T> {
        leave();
        let result = borrower();
        self.enter()?;
        Ok(result)
    }

    /// Draws one frame, which the terminal shows all at once so that it does not flicker.
    pub fn draw(&mut self, render: impl FnOnce(&mut Frame<'_>)) -> io::Result<()> {
        queue!(self.screen.backend_mut(), BeginSynchronizedUpdate)?;
        self.screen.draw(render)?;
        execute!(self.screen.backend_mut(), EndSynchronizedUpdate)
    }

    /// Copies text to the clipboard by the escape sequence OSC 52, which works over SSH too.
    pub fn copy(&mut self, text: &str) -> io::Result<()> {
        let copy = CopyToClipboard::to_clipboard_from(text);
        execute!(self.screen.backend_mut(), copy)
    }

    /// Stops the process as Ctrl-Z does, and returns once the shell lets it go on.
    pub fn suspend(&mut self) -> io::Result<()> {
        #[cfg(unix)]
        self.lend(|| rustix::process::kill_current_process_group(rustix::process::Signal::TSTP))??;
        Ok(())
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        leave();
    }
}

/// Each step is tried even if one before it fails: there is nobody left to tell.
fn leave() {
    let mut out = io::stdout();
    execute!(out, DisableMouseCapture).ok();
    execute!(out, EndSynchronizedUpdate, LeaveAlternateScreen, Show).ok();
    terminal::disable_raw_mode().ok();
}
