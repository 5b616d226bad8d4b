//! From WGSL to pipelines.

use wgpu::{BindGroupLayout, BindingType, BufferBindingType, ErrorFilter};

use super::device::{Outcome, guarded, one_line};
use super::kernel::Binding;

/// Four words.
pub const TEXEL: wgpu::TextureFormat = wgpu::TextureFormat::Rgba32Uint;

#[derive(Clone)]
pub struct Pipeline {
    pub handle: wgpu::ComputePipeline,
    /// Of its own buffers, in group 0.
    pub layout: BindGroupLayout,
}

/// Makes the pipelines of one device, on any thread.
#[derive(Clone)]
pub struct Builder {
    device: wgpu::Device,
    /// Of group 1, which `launch.wgsl` declares.
    pub launch_layout: BindGroupLayout,
}

impl Builder {
    pub fn new(device: wgpu::Device) -> Self {
        let launch = [Binding::Uniform { has_dynamic_offset: true }, Binding::Storage];
        Self { launch_layout: layout(&device, &launch), device }
    }

    /// A piece of a tape has its table and the slots. A driver that refuses it is still usable.
    pub fn piece(&self, source: &str) -> Outcome<Pipeline> {
        guarded(|| {
            let filters =
                [ErrorFilter::Validation, ErrorFilter::OutOfMemory, ErrorFilter::Internal];
            let scopes = filters.map(|filter| self.device.push_error_scope(filter));
            let bindings = [Binding::Uniform { has_dynamic_offset: false }, Binding::Storage];
            let mut built = Ok(self.build(source, &bindings));
            for scope in scopes.into_iter().rev() {
                if let Some(error) = pollster::block_on(scope.pop()) {
                    built =
                        Err(format!("it cannot compile a tape: {}", one_line(&error.to_string())));
                }
            }
            built
        })
    }

    pub fn build(&self, source: &str, bindings: &[Binding]) -> Pipeline {
        let (device, source) = (&self.device, wgpu::ShaderSource::Wgsl(source.into()));
        let module =
            device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let own = layout(device, bindings);
        let both = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts: &[Some(&own), Some(&self.launch_layout)],
            immediate_size: 0,
        });
        let handle = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: Some(&both),
            module: &module,
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        });
        Pipeline { handle, layout: own }
    }
}

fn binding_type(binding: &Binding) -> BindingType {
    let buffer = |ty, has_dynamic_offset| BindingType::Buffer {
        ty,
        has_dynamic_offset,
        min_binding_size: None,
    };
    let view_dimension = wgpu::TextureViewDimension::D2;
    match *binding {
        Binding::Uniform { has_dynamic_offset } => {
            buffer(BufferBindingType::Uniform, has_dynamic_offset)
        }
        Binding::Input => buffer(BufferBindingType::Storage { read_only: true }, false),
        Binding::Storage => buffer(BufferBindingType::Storage { read_only: false }, false),
        Binding::InputTexture => {
            let sample_type = wgpu::TextureSampleType::Uint;
            BindingType::Texture { sample_type, view_dimension, multisampled: false }
        }
        Binding::OutputTexture => {
            let access = wgpu::StorageTextureAccess::WriteOnly;
            BindingType::StorageTexture { access, format: TEXEL, view_dimension }
        }
    }
}

fn layout(device: &wgpu::Device, bindings: &[Binding]) -> BindGroupLayout {
    let entry = |(binding, ty)| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty,
        count: None,
    };
    let entries: Vec<_> = (0..).zip(bindings.iter().map(binding_type)).map(entry).collect();
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: None,
        entries: &entries,
    })
}
